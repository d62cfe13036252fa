import sys

from gridsolar.cli import console

if __name__ == "__main__":
    # Under runpy, another program goes on afterwards.
    console(owns_process=vars(sys.modules["__main__"]) is globals())
