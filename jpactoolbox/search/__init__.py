"""The search over sets of links: one state, and the stages that improve its incumbent and bound.

Throughout, q is a link's power as a share of its budget, and the `fixed` links are in every set.
"""
