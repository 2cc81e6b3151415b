"""Abilene and GEANT: the facts about them, their download, and knowing a copy."""
