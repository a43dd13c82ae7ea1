"""Participants, speakers and researchers: who they are, how they get in, and their pay."""
