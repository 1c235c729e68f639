"""The output folder: its lock, the checkpoint, and a run that saves itself."""
