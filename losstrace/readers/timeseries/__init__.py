"""The rules of time that all sources of profiles share: time stamps, clock changes, intervals and gaps."""
