"""Reads the rows under a header into numbers and words."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from otvisens import _core
from otvisens.data.roles import ID_NAME, RUN_NAME
from otvisens.files.cells import (
    COMMA,
    DOT,
    DOUBTFUL_COMMA,
    DOUBTFUL_DOT,
    OTHER,
    WHOLE,
    cleaned,
    is_absent,
    is_complex,
    is_failure,
    is_quantity,
    read_data_cell,
)
from otvisens.files.source import SourceFile
from otvisens.files.text.headers import TableHeader, trimmed
from otvisens.files.text.lines import Block, read_in_bulk
from otvisens.files.text.rows import CellRows
from otvisens.files.texts import Texts
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.progress import Progress
from otvisens.support.warn import counted, listing, warn

_TOTAL = re.compile(r"(?i:(grand )?totals?|sum|mean|average):?")
_REMARK = re.compile(r"(^|\s)(#|!|//)(\s|$)")
_BLOCK_CELLS = 2**20
# Totals and remarks are looked for in this many last rows.
_LAST_ROWS = 5
# Ids are looked for in this many first columns, and their cells are read again up to this many rows.
_ID_COLUMNS = 60
_MOST_REREAD = 20_000


class TableBody:
    """The rows under the header. Until `text_columns` is called, a cell that is no number holds its word's position."""

    def __init__(self, source: SourceFile, rows: CellRows, header: TableHeader) -> None:
        self.source = source
        self.rows = rows
        self.header = header
        shape = (len(rows.line_numbers) - header.first_row, header.width)
        source.check_size(2 * shape[0] * shape[1])
        self.values = np.empty(shape)
        self.spellings = np.empty(shape, np.uint8)
        self._words = {"": 0}
        self._names = set(header.names) - {""}
        self.short_lines: list[int] = []
        self._asides: list[int] = []
        self._has_commas = False
        self._has_words = np.zeros(header.width, dtype=bool)
        is_kept = np.ones(shape[0], dtype=bool)
        step = max(_BLOCK_CELLS // header.width, 1)
        count = 0
        with Progress(shape[0], "rows") as progress:
            for start, block in zip(range(0, shape[0], step), self._blocks(step), strict=True):
                first = header.first_row + start
                values, spellings, is_read = self._with_words(first, block)
                for k in np.flatnonzero(~is_read).tolist():
                    is_kept[start + k] = self._read_row(first + k, values[k], spellings[k])
                kept = is_kept[start : start + step]
                if not kept.all():
                    values = values[kept]
                    spellings = spellings[kept]
                self.values[count : count + len(values)] = values
                self.spellings[count : count + len(values)] = spellings
                self._has_commas |= bool((spellings == COMMA).any() or (spellings == DOUBTFUL_COMMA).any())
                count += len(values)
                progress.advance(start + step)
        self.values = self.values[:count]
        self.spellings = self.spellings[:count]
        self.line_numbers = rows.line_numbers[header.first_row :][is_kept]
        source.set_aside_lines("headers, totals or remarks", self._asides)

    def _meaning(self, cell: str) -> tuple[float, int]:
        value, spelling = read_data_cell(cell)
        if spelling == OTHER:
            return self._words.setdefault(cleaned(cell), len(self._words)), spelling
        return value, spelling

    def _blocks(self, step: int) -> Iterator[Block]:
        """Yield blocks of rows as C++ reads them. The next is read while the caller works on this one."""
        rows = self.rows
        width = self.header.width

        def read(first: int) -> Block:
            count = min(step, len(rows.line_numbers) - first)
            if rows.raw_lines and rows.separator.isascii():
                return read_in_bulk(rows.raw_lines, slice(first, first + count), rows.separator, width)
            return Block(np.empty((count, width)), np.empty((count, width), np.uint8), np.zeros(count, dtype=bool), [])

        firsts = range(self.header.first_row, len(rows.line_numbers), step)
        if len(firsts) < 2:
            yield from map(read, firsts)
            return
        with ThreadPoolExecutor(1) as pool:
            coming = pool.submit(read, firsts[0])
            for first in firsts[1:]:
                ready = coming
                coming = pool.submit(read, first)
                yield ready.result()
            yield coming.result()

    def _with_words(self, first: int, block: Block) -> tuple[Array, np.ndarray, Mask]:
        """Give a block's words their meaning, and flag the rows that need no closer look."""
        values, spellings, is_read, words = block
        width = self.header.width
        if words:
            places = np.flatnonzero(spellings == OTHER)
            owners = values.take(places).astype(np.intp)
            meanings = np.array([self._meaning(word) for word in words]).T
            self._has_words[places % width] = True
            values.put(places, meanings[0, owners])
            if (meanings[1] != OTHER).any():
                spellings.put(places, meanings[1].astype(np.uint8)[owners])
            is_odd = np.array([word.strip() in self._names or bool(_REMARK.search(word)) for word in words])
            is_read[places[is_odd[owners]] // width] = False
            last = max(len(self.rows.line_numbers) - _LAST_ROWS - first, 0)
            is_read[last:] &= spellings[last:].max(axis=1) < OTHER
        return values, spellings, is_read

    def _is_aside(self, row: int, cells: list[str], has_number: bool) -> bool:
        """Whether the row is a repeated header, a line of totals or a remark."""
        filled = [cleaned(cell) for cell in cells if cell.strip()]
        if filled == [name for name in self.header.names if name]:
            return True
        if len(self.rows.line_numbers) - row > _LAST_ROWS:
            return False
        is_remark = not has_number and (len(filled) == 1 < self.header.width or len(cells) != self.header.width)
        return bool(filled) and (bool(_TOTAL.fullmatch(filled[0])) or (is_remark and not any(map(is_failure, filled))))

    def _read_row(self, row: int, values: Array, spellings: np.ndarray) -> bool:
        """Fill in a row cell by cell, or return False if it is no run."""
        cells = self.rows.cells(row)
        line = int(self.rows.line_numbers[row])
        width = self.header.width
        cell_values, cell_spellings = _core.read_numbers(cells)
        others = np.flatnonzero(cell_spellings == OTHER).tolist()
        if others and self._is_aside(row, cells, len(others) < len(cells)):
            self._asides.append(line)
            return False
        for k in others:
            cell_values[k], cell_spellings[k] = self._meaning(cells[k])
        count = min(len(cells), width)
        if len(trimmed(cells)) > width:
            if self.rows.separator != " " or not is_failure(" ".join(cells[1:])):
                hint = "quote any comma within a cell" if self.rows.separator == "," else "check the separator option"
                raise self.source.error(
                    f"there are {len(trimmed(cells))} cells where other rows have {width}: {hint}", line
                )
            count = 1
        elif len(cells) < width:
            self.short_lines.append(line)
            # Where spaces separate, there is no telling which cells are the missing ones.
            count = min(count, 1) if self.rows.separator == " " else count
        values[:count] = cell_values[:count]
        spellings[:count] = cell_spellings[:count]
        values[count:] = 0
        spellings[count:] = OTHER
        self._has_words |= spellings == OTHER
        return True

    def cell(self, index: int, column: int) -> str:
        cells = self.rows.cells(int(np.searchsorted(self.rows.line_numbers, self.line_numbers[index])))
        return cleaned(cells[column]) if column < len(cells) else ""

    def error_at(self, where: IntArray | tuple[int, int], cause: str) -> ValueError:
        index, column = where
        return self.source.error(f"{self.cell(index, column)!r} {cause}", self.line_numbers[index])

    def empty_columns(self) -> list[int]:
        blank = np.flatnonzero((self.spellings[0] == OTHER) & (self.values[0] == 0)).tolist()
        return [k for k in blank if (self.spellings[:, k] == OTHER).all() and not self.values[:, k].any()]

    def text_columns(self) -> dict[int, Texts]:
        """Return the columns that are mostly words. A stray word among numbers is read as NaN, with a warning."""
        texts: dict[int, Texts] = {}
        words = list(self._words)
        unread = []
        names = self.header.names
        for k in np.flatnonzero(self._has_words).tolist():
            rows = np.flatnonzero(self.spellings[:, k] == OTHER)
            if not len(rows):
                continue
            codes = self.values[:, k][rows].astype(np.intp)
            is_used = np.bincount(codes) > 0
            distinct = np.flatnonzero(is_used)
            owners = (np.cumsum(is_used) - 1)[codes]
            column_words = [words[position] for position in distinct.tolist()]
            numbers = len(self.values) - len(rows)
            odd = np.array(list(map(is_complex, column_words)))
            if odd.any():
                raise self.error_at(
                    (rows[odd[owners]][0], k), "is a complex number: give its modulus, or each part, a column"
                )
            is_telling = ~np.array(list(map(is_failure, column_words)))[owners]
            telling = rows[is_telling]
            quantities = rows[is_telling & np.array(list(map(is_quantity, column_words)))[owners]]
            # Where the runs are columns, the first may name inputs above its times.
            is_numbered = (
                numbers > 2
                and bool(names and ID_NAME.fullmatch(names[0]))
                and all(map(str.isdigit, names[1:]))
                and rows[-1] == len(rows) - 1
            )
            names_rows = (
                not k
                and len(telling) > 0
                and len(names) > 3
                and (is_numbered or all(map(RUN_NAME.fullmatch, names[1:])))
            )
            # Ids such as "base" may stand among numbered ones.
            names_rows |= bool(
                len(telling) and names and names[k] and ID_NAME.fullmatch(names[k]) and self._is_whole(k)
            )
            self.values[rows if numbers else slice(None), k] = np.nan
            if len(telling) <= numbers and not len(quantities) and not names_rows:
                unread += [
                    (int(self.line_numbers[row]), column_words[place])
                    for row, place in zip(telling, owners[is_telling], strict=True)
                ]
                continue
            if not names_rows and (2 * len(quantities) > len(telling) or len(telling) <= numbers):
                raise self.error_at(
                    (quantities[0], k),
                    "is a number with a unit or a sign around it: leave only the number in each cell",
                )
            texts[k] = Texts(
                [None if is_absent(word) and word.lower() != "none" else word for word in column_words], owners
            )
            if numbers:
                spelled = dict(zip(rows.tolist(), texts[k], strict=True))
                texts[k] = Texts(
                    [spelled[row] if row in spelled else self.cell(row, k) for row in range(len(self.values))]
                )
                self.values[:, k] = np.nan
                self.spellings[:, k] = OTHER
        if unread:
            examples = listing((f"{word!r} on line {line}" for line, word in sorted(unread)), 3)
            warn(f"{self.source.path}: {counted(len(unread), 'cell')} among numbers read as NaN: {examples}")
        return texts

    def _is_whole(self, column: int) -> bool:
        return bool(np.isin(self.spellings[:, column], (WHOLE, OTHER)).all())

    def padded_numbers(self, texts: dict[int, Texts]) -> dict[str, dict[float, str]]:
        """Return how each value is written in the columns of whole numbers that have zeros in front.

        Ids with more digits than a number can hold are added to the `texts`.
        """
        names = self.header.names
        size = len(self.values)
        found = {}
        whole = np.flatnonzero((self.spellings[0, :_ID_COLUMNS] == WHOLE) & (self.spellings[-1, :_ID_COLUMNS] == WHOLE))
        for k in whole.tolist():
            if not names or k in texts or not self._is_whole(k):
                continue
            column = self.values[:, k]
            if ID_NAME.fullmatch(names[k]) and np.nanmax(column) > 1e15 and size <= _MOST_REREAD:
                texts[k] = Texts([self.cell(row, k) or None for row in range(size)])
                column[:] = np.nan
                continue
            least = self.cell(int(np.nanargmin(column)), k)
            if re.fullmatch(r"0\d+", least):
                rows = np.unique(column, return_index=True)[1].tolist()
                cells = (
                    self.cell(row, k) if size <= _MOST_REREAD else f"{column[row]:0{len(least)}.0f}" for row in rows
                )
                found[names[k]] = dict(zip(column[rows].tolist(), cells, strict=True))
        return found

    def settle_decimal_marks(self) -> None:
        """Decide whether 1,234 and 1.234 are about one or about a thousand."""
        decimal = self.source.options.decimal
        if decimal is None and not self._has_commas:
            return
        seen = np.array([(self.spellings == spelling).any() for spelling in range(OTHER)])
        if decimal is None and (seen[COMMA] or seen[DOUBTFUL_COMMA]):
            dots = seen[DOT] or seen[DOUBTFUL_DOT]
            doubt = None
            if seen[COMMA] and seen[DOUBTFUL_DOT]:
                doubt = DOUBTFUL_DOT
            elif dots or not (seen[COMMA] or self.rows.separator == ";"):
                doubt = DOUBTFUL_COMMA
            if doubt is not None and seen[doubt]:
                raise self.error_at(
                    np.argwhere(self.spellings == doubt)[0],
                    "may have a decimal mark or a thousands mark: give the option decimal='.' or decimal=','",
                )
            self.source.notes.append("decimal commas and dots" if dots else "decimal commas")
        elif decimal is not None:
            wrong, thousands = (COMMA, DOUBTFUL_COMMA) if decimal == "." else (DOT, DOUBTFUL_DOT)
            if seen[wrong]:
                raise self.error_at(
                    np.argwhere(self.spellings == wrong)[0], f"does not fit the option decimal={decimal!r}"
                )
            self.values[self.spellings == thousands] = np.rint(1000 * self.values[self.spellings == thousands])
