package api

import (
	"context"

	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Addresses is the body that adds or removes members.
type Addresses struct {
	Addresses []string `json:"addresses" nullable:"false" doc:"Up to 10,000, each G…, M… or C…."`
}

type membersRequest struct {
	ByName
	Body Addresses
}

// Added answers a request to add members.
type Added struct {
	Added int `json:"added" doc:"How many were new."`
	Size  int `json:"size"`
}

func (s *service) addAddresses(ctx context.Context, in *membersRequest) (answer Added, err error) {
	answer.Added, answer.Size, err = s.lists.Add(ctx, tenantOf(ctx), in.Name, in.Body.Addresses)
	return answer, err
}

// Removed answers a request to remove members.
type Removed struct {
	Removed int `json:"removed" doc:"How many were members."`
	Size    int `json:"size"`
}

func (s *service) removeAddresses(ctx context.Context, in *membersRequest) (answer Removed, err error) {
	answer.Removed, answer.Size, err = s.lists.Remove(ctx, tenantOf(ctx), in.Name, in.Body.Addresses)
	return answer, err
}

// AddressPage is a page of a list's members, in alphabetical order.
type AddressPage struct {
	Addresses []string `json:"addresses" nullable:"false"`
	PageInfo
}

type addressQuery struct {
	ByName
	PageQuery
	Address string `query:"address" doc:"Only this one, if it is a member."`
}

func (s *service) listAddresses(ctx context.Context, in *addressQuery) (AddressPage, error) {
	list, err := lists.Get(ctx, s.DB, tenantOf(ctx), in.Name)
	if err != nil {
		return AddressPage{}, err
	}
	if in.Address != "" {
		return s.findAddress(ctx, list, in.Address)
	}
	if in.Cursor != "" && in.Offset != 0 {
		return AddressPage{}, registry.Invalid("cursor", "give it or offset, not both")
	}
	if after, _ := lists.ParseAddress(in.Cursor); after != in.Cursor {
		return AddressPage{}, registry.Invalid("cursor", "it is not the next_cursor of a page")
	}
	found, err := list.Members(ctx, s.DB, in.Cursor, in.Offset, in.Limit+1)
	answer := AddressPage{append([]string{}, found[:min(len(found), in.Limit)]...), PageInfo{Total: list.Size, HasMore: len(found) > in.Limit}}
	if answer.HasMore {
		answer.NextCursor = &found[in.Limit-1]
	}
	return answer, err
}

func (s *service) findAddress(ctx context.Context, list lists.List, typed string) (AddressPage, error) {
	address, err := lists.ParseAddress(typed)
	if err != nil {
		return AddressPage{}, &registry.FieldError{Field: "address", Err: err}
	}
	if held, err := list.Has(ctx, s.DB, address); !held {
		return AddressPage{Addresses: []string{}}, err
	}
	return AddressPage{[]string{address}, PageInfo{Total: 1}}, nil
}
