"""A made-up satellite in a Sun-synchronous orbit."""

from sgp4.io import fix_checksum

FIRST = fix_checksum("1 99999U 25123B   26001.25000000  .00000000  00000-0  20000-4 0    11")
SECOND = "2 99999  98.2800  10.0000 0040000  90.0000 200.0000 14.42577263    12"
NO_ELEMENTS = dict.fromkeys(("altitude", "eccentricity", "inclination_deg", "true_anomaly_deg"))
