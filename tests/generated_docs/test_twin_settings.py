"""The reference of the settings says what the code says."""

from msgspec import inspect

from generated_docs.twin_settings import PAGE, WITH, groups, meaning, page
from vv.driving.twin.settings.scenario import Scenario


def test_the_page_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: python tests/generated_docs/twin_settings.py"


def test_every_setting_has_a_meaning():
    kinds = {kind for root in (Scenario, *WITH.values()) for _, kind in groups(root)}
    fields = [(kind.__name__, field) for kind in kinds for field in inspect.type_info(kind).fields]
    assert [f"{owner}.{field.name}" for owner, field in fields if not meaning(field).strip()] == []
    assert {"Sweep", "Object", "TyreCurve"} <= {owner for owner, _ in fields}, "nested groups are reached"
