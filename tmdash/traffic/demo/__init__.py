"""Seeded synthetic traffic, for use without any download and as a known truth to test against."""

from tmdash.traffic.demo.catalogue import DEMO_VERSION, DEMO_WEEKS, DemoWeek, generate
from tmdash.traffic.demo.incidents import Incident
from tmdash.traffic.demo.synthesis import Synthetic, synthesize

__all__ = ["DEMO_VERSION", "DEMO_WEEKS", "DemoWeek", "Incident", "Synthetic", "generate", "synthesize"]
