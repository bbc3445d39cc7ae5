"""The models as a trustee knows them."""

PLAIN_NAMES = {
    "five-factor": "Market cycles",
    "jump-affine": "Sudden crashes",
    "multivariate-ou": "Linked markets",
    "jarrow-yildirim": "Market pricing",
    "positive-interest": "Rate floor",
}
