OWN_THINGS = {"project-import"}
VIEW = {"project-export"}
