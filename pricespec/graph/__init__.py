"""Syntax trees and the registry to a typed graph in which equal subexpressions are one node."""
