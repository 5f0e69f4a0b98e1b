from pages.widgets.frame import open_page

open_page("explorer")
