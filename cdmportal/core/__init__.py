"""What every app needs: the permission filter, jobs, stored files, the audit trail, tables and charts."""
