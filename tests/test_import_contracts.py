from tests.import_contracts import may_import


def test_a_private_module_is_for_its_own_package_and_those_inside_it():
    assert may_import("alm.models.five_factor._model", "alm.models._gaussian")
    assert may_import("alm.models", "alm.models._blocks")
    assert may_import("alm.study._blocks", "alm.models")
    assert not may_import("alm.study._blocks", "alm.models._blocks")
    assert not may_import("alm.study", "alm.study.running._run")
    assert not may_import("alm.models_extra", "alm.models._blocks")
