"""DNA pools: one frame per oligo, read back in any order and from either strand."""
