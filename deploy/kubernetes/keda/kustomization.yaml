# The base, with workers that follow the queue down to none. It needs KEDA, in the namespace keda.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: pitcrew
resources:
  - ../base
  - scaled-object.yaml
  - network-policy.yaml
patches:
  # Otherwise every apply would undo the scaling.
  - target: {kind: Deployment, name: worker}
    patch: '[{"op": "remove", "path": "/spec/replicas"}]'
