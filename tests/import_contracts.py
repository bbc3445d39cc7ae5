"""A contract for import-linter, whose own cannot match a leading underscore."""

from importlinter import Contract, ContractCheck, output


def may_import(importer, imported):
    """A private module belongs to its package, and to the packages inside that."""
    package, private, _ = imported.partition("._")
    return not private or f"{importer}.".startswith(f"{package}.")


class PrivateModules(Contract):
    def check(self, graph, verbose):
        faults = sorted(
            (importer, imported)
            for importer in graph.modules
            for imported in graph.find_modules_directly_imported_by(importer)
            if not may_import(importer, imported)
        )
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for importer, imported in check.metadata["faults"]:
            package = imported.partition("._")[0]
            output.print_error(f"{importer} imports {imported}. Import from {package} instead.")
