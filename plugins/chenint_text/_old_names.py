"""For each module that old pickles name and that is gone: those that now hold what it had."""

from types import ModuleType

from chenint_text import _builtins, _calls, _foreign, _lists, _machine, _session, _source, _values

HEIRS: dict[str, list[ModuleType]] = {
    "chenint._text": [],
    "chenint._text.binding": [_values],
    "chenint._text.builtins": [_builtins],
    "chenint._text.calls": [_calls],
    "chenint._text.foreign": [_foreign],
    "chenint._text.machine": [_machine, _session],
    "chenint._text.session": [_session],
    "chenint._text.source": [_source],
    "chenint._text.values": [_values, _lists],
}
