"""What every layer needs: errors, messages, safe files, threads and compilation."""
