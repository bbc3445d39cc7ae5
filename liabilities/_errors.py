"""The one error that the package raises."""


class LiabilityError(ValueError):
    """An input that cannot be valued. The message gives the cause and the remedy."""
