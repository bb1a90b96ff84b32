"""Explain why the tonnes that somebody claims for a period differ from the portal's result.

A claim is a figure from outside the portal, such as a consultant's spreadsheet. Its bridge is the list of steps that
leads from that figure to the portal's credits, with one cause and its tonnes in each step.
"""
