"""The package's refusals."""


class StrategyError(ValueError):
    """A strategy or an optimisation that cannot be carried out as it was asked for."""


class InfeasibleError(StrategyError):
    """No mix meets the constraints.

    Attributes:
        constraint: The field of `Constraints` at fault.
        attainable: The nearest value that can be met: the total weight for `bounds`, else the figure
            that the constraint limits.
    """

    def __init__(self, message: str, constraint: str | None = None, attainable: float | None = None) -> None:
        super().__init__(message)
        self.constraint = constraint
        self.attainable = attainable


class SolverError(StrategyError):
    """The solver gave no answer that can be trusted."""
