import pytest

from models import registry
from tests.models.estimation.formulas import FORMULAS


@pytest.fixture(autouse=True)
def _offer_formulas(monkeypatch):
    catalogue = {**registry.processes(), FORMULAS.id: FORMULAS}
    monkeypatch.setattr(registry, "processes", lambda: catalogue)
