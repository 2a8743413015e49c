"""`python -m ucmodels.studies.site COMMIT` makes the checkout's notebooks into those that Binder and Colab open."""

import sys

from ucmodels.errors import InputError
from ucmodels.studies.site.launch import main

if __name__ == "__main__":
    try:
        main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
    except InputError as error:
        sys.exit(str(error))
