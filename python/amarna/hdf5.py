"""Opens HDF5 files wherever the program can write them."""

import os

import h5py


def open_hdf5(path: "str | os.PathLike[str]", mode: str = "r") -> h5py.File:
    """As h5py.File, also on a file system that has no locks, such as Lustre mounted without flock.

    Locks are tried first, because HDF5 refuses to have one file open both with and without them.
    """
    try:
        return h5py.File(path, mode)
    except OSError as error:
        if "lock" not in str(error).replace(os.fspath(path), "").replace("block", ""):
            raise
    return h5py.File(path, mode, locking=False)
