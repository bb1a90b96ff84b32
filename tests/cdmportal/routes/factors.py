OWN_THINGS = {"factors"}
