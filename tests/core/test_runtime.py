"""What belongs to the whole process is left as it was."""

import threading
import warnings

from itc_plugin.core.runtime import warnings_ignored


def test_threads_that_ignore_warnings_leave_the_filters_as_they_were():
    """The first thread leaves while the second is inside, if it can be. That would restore the first one's filter."""
    first_is_inside, second_is_inside, first_has_left = (threading.Event() for _ in range(3))

    def second():
        first_is_inside.wait()
        with warnings_ignored("two"):
            second_is_inside.set()
            first_has_left.wait()

    before, other = list(warnings.filters), threading.Thread(target=second)
    other.start()
    with warnings_ignored("one", FutureWarning):
        first_is_inside.set()
        second_is_inside.wait(timeout=0.2)
    first_has_left.set()
    other.join()
    assert warnings.filters == before
