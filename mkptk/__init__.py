from mkptk.instance import Instance
from mkptk.solving import solve
