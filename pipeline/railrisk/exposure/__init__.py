"""Who is near the track: buffers over tracts, footprints over grids, and the cache."""
