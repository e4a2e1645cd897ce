"""What users keep: saved results, and the pickles of earlier releases."""
