"""Pages no longer take turns. This goes with its last caller, in pages/analyse."""

from types import SimpleNamespace

PAGE_LINE = SimpleNamespace(join=lambda urgent: None)
