"""The netCDF C library is not thread-safe, so reading and writing take turns under one lock."""

import threading

NETCDF_LOCK = threading.Lock()
