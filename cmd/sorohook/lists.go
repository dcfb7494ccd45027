package main

type listsCommand struct {
	Create  listsCreateCommand  `cmd:"" env:"-" help:"Create a list, or set what it follows."`
	List    listsListCommand    `cmd:"" help:"List your lists."`
	Show    listsShowCommand    `cmd:"" help:"Show a list's size and what it follows."`
	Members listsMembersCommand `cmd:"" env:"-" help:"Print a list's addresses, one on a line."`
	Add     listsAddCommand     `cmd:"" env:"-" help:"Add addresses to a list."`
	Remove  listsRemoveCommand  `cmd:"" env:"-" help:"Take addresses off a list."`
	Delete  listsDeleteCommand  `cmd:"" help:"Delete a list that no webhook uses."`
}

// listArg names the list that a command is about.
type listArg struct {
	Name string `arg:"" type:"list" field:"name" help:"The list's name."`
}
