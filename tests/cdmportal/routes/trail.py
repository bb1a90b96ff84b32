VIEW = {"trail"}
ADMIN = {"site-trail"}
