"""Dense numbers for 64-bit keys."""

import numpy as np

from engine.primitives.compiled import Ints, Nodes, kernel
from engine.primitives.structures.growth import grown
from engine.primitives.structures.hashing import NO_KEY
from engine.primitives.structures.key_table import MISSING, KeyTable, forget, look_up, new_table, store

_USED, _FREE = range(2)


class KeyIndex:
    """Numbers are below `len(table.keys)`, and those that were released are used again."""

    def __init__(self) -> None:
        self.table = new_table(0)
        self._free = np.zeros(0, np.int32)
        self._counts = np.zeros(2, np.int64)

    def find(self, keys: Ints) -> Nodes:
        """`MISSING` for a key without a number."""
        numbers = np.empty(len(keys), np.int32)
        _find(self.table, np.ascontiguousarray(keys), numbers)
        return numbers

    def number(self, keys: Ints) -> Nodes:
        """Keys without a number get one."""
        if (needed := int(self._counts[_USED] - self._counts[_FREE]) + len(keys)) > len(self._free):
            self._free = grown(self._free, needed * 3 // 2)
            keys_so_far, self.table = self.table.keys, new_table(len(self._free))
            _store_all(self.table, keys_so_far)
        numbers = np.empty(len(keys), np.int32)
        _number(self.table, self._free, self._counts, np.ascontiguousarray(keys), numbers)
        return numbers

    def release(self, numbers: Nodes) -> None:
        _release(self.table, self._free, self._counts, numbers)


@kernel
def _find(table: KeyTable, keys: Ints, numbers: Nodes) -> None:
    for index in range(len(keys)):
        numbers[index] = look_up(table, keys[index])


@kernel
def _number(table: KeyTable, free: Nodes, counts: Ints, keys: Ints, numbers: Nodes) -> None:
    for index in range(len(keys)):
        number = look_up(table, keys[index])
        if number == MISSING:
            if counts[_FREE] > 0:
                counts[_FREE] -= 1
                number = free[counts[_FREE]]
            else:
                number = counts[_USED]
                counts[_USED] += 1
            store(table, keys[index], number)
        numbers[index] = number


@kernel
def _release(table: KeyTable, free: Nodes, counts: Ints, numbers: Nodes) -> None:
    for number in numbers:
        if table.keys[number] != NO_KEY:
            forget(table, number)
            free[counts[_FREE]] = number
            counts[_FREE] += 1


@kernel
def _store_all(table: KeyTable, keys: Ints) -> None:
    for number in range(len(keys)):
        if keys[number] != NO_KEY:
            store(table, keys[number], number)
