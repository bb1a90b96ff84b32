"""The parts that every app needs: permissions, jobs, stored files, the audit trail, tables and charts."""
