"""The stages as steps from artefact files to artefact files, and when each is stale."""
