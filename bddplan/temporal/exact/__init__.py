"""The search that decides a small task, and raises the bound of a large one.

It runs A* on a graph in which every schedule is a path that costs no more. The graph is coarse at
first. Where its cheapest path is no schedule, it is made just so much finer that the path is gone.
"""
