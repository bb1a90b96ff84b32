OWN_THINGS = {"notices", "notices-read"}
