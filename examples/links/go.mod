module example.com/links

go 1.26.0
