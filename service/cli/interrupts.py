"""Stop a command cleanly, however it is asked to stop."""

import signal
import sys
import threading


def interrupt_on_signals() -> None:
    """Make SIGTERM and a closed terminal unwind as Ctrl-C does, and only the first of them."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    # Under nohup, a hang-up is meant to be ignored.
    numbers += [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    armed, usual_hook, main = True, sys.unraisablehook, threading.get_ident()

    def interrupt(*_: object) -> None:
        nonlocal armed
        if armed:
            armed = False
            raise KeyboardInterrupt

    def interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that is raised in a finaliser, or in a hook around a fork."""
        if lost.exc_type is KeyboardInterrupt:
            timer = threading.Timer(0.05, resend)
            timer.daemon = True
            timer.start()
        else:
            usual_hook(lost)

    def resend() -> None:
        nonlocal armed
        armed = True
        signal.pthread_kill(main, signal.SIGTERM)

    sys.unraisablehook = interrupt_again
    for number in numbers:
        signal.signal(number, interrupt)
