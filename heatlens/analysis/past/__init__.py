"""A plant against its own past: did a change work, and has it drifted?"""
