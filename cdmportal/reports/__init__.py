"""Reports, workbooks and verification packages."""
