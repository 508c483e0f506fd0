"""What the real servers of the tests have in common."""

import shutil


class Server:
    """A subclass has `start` and `stop`, and keeps its port and its `folder` across them."""

    def close(self):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.close()
