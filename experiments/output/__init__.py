"""What all commands write alike: CSV files, figures and progress bars."""
