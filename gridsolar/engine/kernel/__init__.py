"""The fused float32 kernel.

The driver takes a few hundred cells at a time through every sample. For each it calls a program
of stages: branch-free loops over rows of one small buffer that stays in the processor's cache.
Each stage is compiled and cached on its own, so a new choice of model compiles one loop.
"""
