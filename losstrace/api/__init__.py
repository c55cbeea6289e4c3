"""The library's front door. Here, and only here, each stage also takes whatever the stage before it takes."""
