"""What a run leaves behind, and what can be learned from it: records, folders and reports."""
