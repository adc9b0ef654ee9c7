"""Curves on disk or on a cluster give the boxplot of the same curves in memory."""

import os
import tracemalloc

import dask.array
import h5py
import numpy as np
import pytest
import zarr
from clusters import local_client

from otvisens import FunctionalHDRBoxplot, ReliabilityWarning
from otvisens.data import curves, tiles

pytestmark = pytest.mark.filterwarnings("ignore:1 failed run")


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "TILE_VALUES", 4000)
    monkeypatch.setattr(curves, "COPY_LIMIT_BYTES", 0)


def ensemble(size, width):
    generator, times = np.random.default_rng(0), np.linspace(0, 3, width)
    values = 5 + (generator.normal(size=(size, 6)) / np.arange(1, 7) ** 2) @ np.cos(np.outer(np.arange(6), times))
    values[3, width // 2] = np.nan
    return values


def numbers(values):
    box = FunctionalHDRBoxplot(values)
    bands = [field.getValues() for kind in ("Lifted", "Envelope") for field in box.computeBand(0.5, kind)]
    selections = box.getOutlierIndices(), box.getFailedIndices(), box.selectBox((10.5, 30.5), (5.5, None))
    return np.concatenate(
        [np.ravel(part) for part in (box.getScores(), box.getReconstructionErrors(), *bands, *map(list, selections))]
    )


def stored(kind, values, chunks, folder):
    if kind == "memmap":
        np.save(folder / "values.npy", values if chunks[0] < chunks[1] else np.asfortranarray(values))
        return np.load(folder / "values.npy", mmap_mode="r")
    if kind == "hdf5":
        return h5py.File(folder / "values.h5", "w").create_dataset("values", data=values, chunks=chunks)
    if kind == "zarr":
        array = zarr.open(str(folder / "values.zarr"), mode="w", shape=values.shape, chunks=chunks, dtype=values.dtype)
        array[...] = values
        return array
    return dask.array.from_array(values, chunks)


@pytest.mark.parametrize("kind", ["memmap", "hdf5", "zarr", "dask"])
@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        ((400, 50), (90, 50)),
        ((400, 50), (400, 9)),
        ((60, 700), (9, 700)),
        ((60, 700), (60, 150)),
        ((190, 200), (70, 80)),
    ],
)
def test_any_storage_and_chunks_match_memory(kind, shape, chunks, tmp_path):
    values = ensemble(*shape)
    np.testing.assert_allclose(numbers(stored(kind, values, chunks, tmp_path)), numbers(values), atol=1e-6)


def test_one_output_of_a_stored_vector_field_and_its_figure(tmp_path):
    values = np.stack([np.zeros((80, 40)), ensemble(80, 40)], axis=2).astype(np.float32)
    boxes = FunctionalHDRBoxplot(stored("hdf5", values, (20, 40, 1), tmp_path)), FunctionalHDRBoxplot(values)
    for box in boxes:
        box.setMarginal(1)
    np.testing.assert_allclose(*(box.draw([7, 2]).getDrawable(2).getData() for box in boxes))


def test_dask_reads_its_chunks_on_the_workers_in_a_few_passes(tmp_path):
    values, log = ensemble(60, 700), str(tmp_path / "reads")

    def read(block):
        with open(log, "a") as stream:
            print(os.getpid(), file=stream)
        return block

    with local_client():
        box = FunctionalHDRBoxplot(dask.array.from_array(values, (60, 175)).map_blocks(read, meta=np.empty((0, 0))))
        np.testing.assert_allclose(box.getScores(), FunctionalHDRBoxplot(values).getScores(), atol=1e-9)
    readers = (tmp_path / "reads").read_text().split()
    # The manual promises at most ten passes over the four chunks.
    assert str(os.getpid()) not in readers and len(readers) <= 4 * 10


def test_memory_is_that_of_a_tile(tmp_path):
    # Few vertices, as the libraries make their own number of copies of the covariance matrix.
    array = stored("hdf5", ensemble(6000, 200), (20, 200), tmp_path)
    FunctionalHDRBoxplot(ensemble(50, 40)).computeBand(0.5)
    tracemalloc.start()
    FunctionalHDRBoxplot(array).computeBand(0.5, "Envelope")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * array.nbytes


def test_components_that_do_not_converge_say_so():
    noise = dask.array.from_array(np.random.default_rng(0).normal(size=(700, 700)), (350, 350))
    with (
        pytest.warns(ReliabilityWarning, match="variance is explained"),
        pytest.warns(ReliabilityWarning, match="approximate"),
    ):
        FunctionalHDRBoxplot(noise).run()
