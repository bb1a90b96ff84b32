OWN_THINGS = {"dashboard", "dashboard-chart"}
VIEW = {"project"}
