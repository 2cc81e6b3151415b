"""When a parameter lapses as the user moves on. Each field of the state is annotated with its rules."""

from enum import StrEnum, auto


class Rule(StrEnum):
    """assets/navigation.js applies these to whichever parameters have them."""

    STUDIED = auto()
    """It decides what is decomposed. Every panel of a study sees it, and is hidden while it changes."""
    OF_ONE_WEEK = auto()
    """It means nothing in another week."""
    OF_ONE_DATASET = auto()
    """It carries over to another week, but not to another data set."""
    OF_ONE_VIEW = auto()
    """It lapses on leaving the view."""
    OF_ONE_UPLOAD = auto()
    """It lapses on leaving the view, and with another upload."""
    SUBJECT = auto()
    """Choosing one subject replaces the others."""
    PLACE_IN_LIST = auto()
    """It lapses when the list is reshuffled."""
    RESHUFFLES = auto()
    """Its change reshuffles lists, as a change of what is studied does."""
