"""A small disk of the drill's own, which it can fill without harm to the machine."""

import errno
import os
import shutil
import subprocess
from contextlib import contextmanager


class Disk:
    """A file system in memory. Mounting one takes root on Linux; `can_fill` says if it worked."""

    def __init__(self, path):
        self.path = path
        path.mkdir()
        command = ["mount", "-t", "tmpfs", "-o", "size=512m,mode=755", "instar-drill", path]
        self.can_fill = subprocess.run(command, capture_output=True).returncode == 0

    def close(self):
        if self.can_fill:
            subprocess.run(["umount", "--lazy", self.path], check=True)

    @contextmanager
    def full(self):
        assert self.path.is_mount()
        filler = self.path / "filler"
        try:
            with filler.open("ab", buffering=0) as file:
                room = shutil.disk_usage(self.path).free
                os.posix_fallocate(file.fileno(), 0, max(1, room - 16_000_000))
                try:
                    while True:
                        file.write(bytes(1 << 20))
                except OSError as error:
                    if error.errno != errno.ENOSPC:
                        raise
            yield
        finally:
            filler.unlink()
