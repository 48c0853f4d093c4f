"""Exact unit conversions."""

M_PER_MI = 1609.344
FT_PER_MI = 5280.0
SQ_M_PER_SQ_MI = M_PER_MI**2
