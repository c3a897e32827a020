"""Results that a widget keeps for as long as what they depend on stays the same."""

from collections.abc import Callable
from typing import Any


class Memo:
    """The last result under each name. A `ValueError` is kept too, and raised again."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Any, Any]] = {}

    def has(self, name: str, key: Any) -> bool:
        return name in self._kept and self._kept[name][0] == key

    def get(self, name: str, key: Any, compute: Callable[[], Any]) -> Any:
        if not self.has(name, key):
            try:
                self._kept[name] = key, compute()
            except ValueError as error:
                self._kept[name] = key, error
        if isinstance(result := self._kept[name][1], ValueError):
            raise result.with_traceback(None)
        return result
