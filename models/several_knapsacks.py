"""Several knapsacks: each parcel goes on at most one van. Run it, then copy it."""

import numpy as np

import mkptk

PARCELS = {"anvil": (10, 48), "books": (30, 30), "chair": (25, 42), "desk": (50, 36), "easel": (35, 36)}
PARCELS |= {"fan": (30, 48), "globe": (15, 42), "harp": (40, 42), "iron": (30, 24), "jars": (35, 24)}
VANS = {"red van": 100, "blue van": 80}


def several_knapsacks(parcels, vans):
    """`parcels` gives each one's value and weight. An item is a parcel on one van."""
    values, weights = zip(*parcels.values(), strict=True)
    names = [f"{parcel} on the {van}" for van in vans for parcel in parcels]
    rules = [
        mkptk.Choose([f"{parcel} on the {van}" for van in vans], at_most=1, name=f"one van for {parcel}")
        for parcel in parcels
    ]
    loads = np.kron(np.eye(len(vans), dtype=int), weights)
    return mkptk.Instance(
        values * len(vans), loads, list(vans.values()), "vans", names, list(vans), rules=rules
    )


if __name__ == "__main__":
    result = mkptk.solve(several_knapsacks(PARCELS, VANS))
    print(result.status, result.value, result.item_names)
