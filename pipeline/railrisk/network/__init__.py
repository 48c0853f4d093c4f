"""Topology, carriers, track class, locating places, and routing."""
