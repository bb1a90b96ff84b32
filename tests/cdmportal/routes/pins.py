VIEW = {"project-factors"}
CHANGE = {"project-factors-follow"}
