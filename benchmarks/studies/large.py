"""One case of `death-spiral` with ten times its customers."""

import sys

from measure import verdict
from study import sized, study

if __name__ == "__main__":
    print(cost := study("death-spiral", "--case=VOL", "--workers=1", *sized(10_000)))
    sys.exit(not verdict("60,000 customers, GB", cost.gigabytes, at_most=2.5))
