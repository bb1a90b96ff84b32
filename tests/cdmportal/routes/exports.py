OWN_THINGS = {"project-import", "api-import"}
VIEW = {"project-export", "api-export"}
