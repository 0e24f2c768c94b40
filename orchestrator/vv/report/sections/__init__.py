"""What each section of a report shows, worked out for its template."""
