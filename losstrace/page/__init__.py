"""What the page shows, as plain values computed from a link. `layouts` turns them into components."""
