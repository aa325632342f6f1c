"""Figures from A. Rezoug's thesis, and those of other authors that it quotes."""

from pathlib import Path

import pandas as pd

# Tables 6.5 and 6.11. The thesis has the 5×500 and 10×100 blocks of the column CB swapped; here they are not.
GAPS = pd.read_csv(Path(__file__).with_name("published_gaps.csv"), index_col=["class", "tightness"])
OTHER_AUTHORS = ["PECH", "MAG", "VZ", "PIR", "SCE", "CB", "NR(P)", "MCF"]

# Tables 4.2, 5.1, 5.3 and 5.6.
SAC94_GAPS = {
    "sa": 3.76,
    "sls": 3.87,
    "slsa": 2.56,
    "ga": 4.45,
    "ga-sa": 0.093,
    "ga-sls": 0.022,
    "msa": 0.0017,
}
GK_GAPS = {"ga": 2.63, "ga-sa": 2.48, "ga-sls": 2.48}

# Tables 5.2 and 5.6: percent of runs that reach the optimum.
FAMILIES = ["hp", "pb", "pet", "sento", "weing", "weish"]
SUCCESS = {
    "ga": [1.7, 3.3, 32.8, 0, 39.6, 4.5],
    "ga-sa": [100, 100, 81.7, 66.7, 76.3, 66.9],
    "ga-sls": [100, 100, 80.5, 100, 99.6, 76.9],
    "msa": [100, 100, 87.8, 100, 100, 100],
}

# Table 5.14: mean values.
GA_AUTHORS = pd.DataFrame(
    {
        "Khuri et al. 1994": [7626, 8685, 1093897, 613383, 8165.1, 3385.1, 3091],
        "Cotta & Troya 1998": [7767.9, 8716.3, 1095296.1, 622048.1, 8245.8, 3394.3, 3131.2],
        "Thiel & Voss 1994": [7754.2, 8719.5, 1095398.1, 622021.3, 8286.7, 3401.6, 3112.5],
    },
    index=["sento1", "sento2", "weing7", "weing8", "weish23", "hp1", "pb2"],
)

# Table 5.11, by population, for queues of these shares of it.
QUEUE_SHARES = ["1/10", "1/8", "1/6", "1/5", "1/4", "1/3", "1/2", "2/3"]
QUEUE_GAPS = {
    50: [0.439, 0.507, 0.433, 0.159, 0.318, 0.132, 0.058, 0.039],
    100: [0.325, 0.303, 0.219, 0.092, 0.111, 0.059, 0.036, 0.055],
    200: [0.154, 0.123, 0.114, 0.056, 0.015, 0.044, 0.087, 0.104],
}

# Tables 6.3, 5.15 and 5.16.
SWEEPS = {
    "fitness": "1.20, 0.62, 1.21, 0.88",
    "memory": "1.09, 0.72, 0.76, 0.79, 0.71, 1.05",
    "sls_probability": "1.22, 0.60, 0.58, 0.68, 0.52, 0.59, 0.64",
}
CORE_GAPS = [14.45, 7.59, 3.83, 1.35]  # Table 6.2
ANOVA = {"one instance": (152.7, 2.2e-18), "classes": (9.58, 0.003)}  # F and p; Tables 6.7 and 6.9
