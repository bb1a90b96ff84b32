"""What can go wrong in sending mail."""

# smtplib's errors are OSErrors, but a password or an address that it cannot encode is a ValueError.
MAIL_ERRORS = (OSError, ValueError)
