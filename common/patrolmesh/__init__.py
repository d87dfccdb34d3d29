"""Cameras that share a fence line or a floor by gossip."""
