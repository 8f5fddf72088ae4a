"""uphi for Django: add `uphi.django.Backend` to `AUTHENTICATION_BACKENDS`, and set `UPHI_POLICY`."""

from uphi.django.backend import Backend, decide, permitted

__all__ = ["Backend", "decide", "permitted"]
