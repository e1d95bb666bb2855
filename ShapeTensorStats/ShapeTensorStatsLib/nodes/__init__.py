"""Nodes to arrays and back, one kind of node a file. Arrays are copies, in world RAS millimetres."""
