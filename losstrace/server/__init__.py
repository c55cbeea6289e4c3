"""Everything that a shared server needs around the page: settings, storage, uploads and HTTP."""
