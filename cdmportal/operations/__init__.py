"""Running the site: the queue and its workers, logs, backups and retention."""
