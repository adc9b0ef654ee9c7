"""The public function that reads one table."""

import numpy as np
import openturns as ot

from otvisens.data.arguments import FilePath
from otvisens.data.convert import to_sample
from otvisens.files.layouts.one_file import read_sheet
from otvisens.files.options import FormatOptions
from otvisens.files.source import open_source
from otvisens.support.warn import listing


def ImportSample(
    path: FilePath,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> ot.Sample:
    """Read the numeric columns of a table from a file.

    The file may be text (CSV, TSV or aligned columns, compressed or not), an Excel workbook, or a Parquet, Feather,
    NetCDF, HDF5, MATLAB, JSON or NumPy file. The separator, the decimal mark, the encoding and the header are worked
    out from the file, so an option is needed only when an error or a warning asks for it.

    Parameters
    ----------
    path : str or path-like
        The file to read. Its kind is told from its first bytes.
    separator : str, optional
        The one character that stands between cells. ``" "`` means any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two then separates thousands.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1251"``. UTF-8, UTF-16 and UTF-32 are recognised without it.
    header : bool, optional
        Whether the table has a row of names above its data.
    sheet : str, optional
        The name of the sheet of a workbook, or of the array of a file of arrays, when it holds several.

    Returns
    -------
    sample : :class:`openturns.Sample`
        One row per row of data, and one column per numeric column. Columns of ids or of text are left out, and a
        cell that holds no number is NaN. The description holds the header's names, or ``X0``, ``X1``... if there is
        none. ``sample.getName()`` says what was understood of the file, and what was left out.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file holds no table of numbers, is too large, or could be read in two ways, as ``1,234`` can. The
        message gives the line and the option that settles it, where there is one.
    ImportError
        If the file's format needs a library that is not installed. The message gives the command.

    Warns
    -----
    ReliabilityWarning
        If a row is cut short, if a column of numbers holds a stray word, or if text that is not Unicode was read as
        Windows-1252.

    See Also
    --------
    EnsembleStudy.ImportFromFiles : Read inputs and outputs together, and join them run by run.

    Notes
    -----
    :doc:`/guide/files` lists what is tolerated in a file, and what counts as an id.

    The :class:`openturns.ResourceMap` key ``ImportSample-MaximumMegabytes`` (default 2500) is the size of the largest
    file that is read. For a compressed file, it also limits the size once unpacked.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from otvisens import ImportSample
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder) / "runs.csv"
    ...     _ = path.write_text("run;pressure;flow\\n1;4,2;0,31\\n2;3,9;0,28\\n3;4,6;0,35\\n")
    ...     sample = ImportSample(path)
    >>> list(sample.getDescription())
    ['pressure', 'flow']
    >>> list(sample[0])
    [4.2, 0.31]
    >>> for note in sample.getName().split("; "):
    ...     print(note)
    runs.csv: separated by semicolons
    header on line 1
    decimal commas
    3 rows by 3 columns
    left out as ids or text: 'run'
    """
    with np.errstate(all="ignore"):
        table = read_sheet(open_source(path, FormatOptions(separator, decimal, encoding, header, sheet)))
    left_out = sorted({*table.id_columns(), *table.text_columns})
    columns = [k for k in table.columns if k not in left_out]
    if not columns:
        raise table.source.error("it has no numeric column, other than ids")
    if left_out:
        table.source.notes.append(
            f"left out as ids or text: {listing(repr(table.header[k]) if table.header else k for k in left_out)}"
        )
    values = np.ascontiguousarray(table.take(columns))
    names = table.names(columns, "X")
    summary = table.source.summary()
    # A large table would otherwise be held three times over.
    del table
    sample = to_sample(values, names)
    sample.setName(summary)
    return sample
