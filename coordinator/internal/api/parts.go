package api

import (
	"context"

	"pitcrew/internal/fault"
	"pitcrew/internal/part"
	pb "pitcrew/proto/pitcrew/v1"
)

func (s service) FindParts(ctx context.Context, request *pb.FindPartsRequest) (*pb.FindPartsResponse, error) {
	digests, err := part.ParseDigests(request.GetDigests())
	if err != nil {
		return nil, err
	}
	missing, err := s.Bus.MissingParts(ctx, digests)
	response := &pb.FindPartsResponse{}
	for _, digest := range missing {
		response.Missing = append(response.Missing, digest[:])
	}
	return response, err
}

// UploadPart names the part itself, so that no client can store one under another's digest.
func (s service) UploadPart(ctx context.Context, request *pb.UploadPartRequest) (*pb.UploadPartResponse, error) {
	digest, packed, err := part.Admit(request.GetPlain(), request.GetZstd())
	if err != nil {
		return nil, fault.Input(err)
	}
	return &pb.UploadPartResponse{Digest: digest[:]}, s.Bus.PutPart(ctx, digest, packed)
}

func (s service) DownloadPart(ctx context.Context, request *pb.DownloadPartRequest) (*pb.DownloadPartResponse, error) {
	digest, err := part.ParseDigest(request.GetDigest())
	if err != nil {
		return nil, err
	}
	packed, err := s.Bus.Part(ctx, digest)
	return &pb.DownloadPartResponse{Zstd: packed}, err
}
